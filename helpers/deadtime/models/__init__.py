"""Plants, controllers and loops."""
