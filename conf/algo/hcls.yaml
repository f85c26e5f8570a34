defaults:
  - ma
  - _self_

name: hcls
description: "The paper's HCLS: ma without its mutation."

mutation: null
