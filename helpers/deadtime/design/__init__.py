"""From a specification to a controller."""
