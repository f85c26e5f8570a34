"""The network that a feed's buses drive: places, links, streets, walks and today's routes."""
