"""Models of the site, the radio, the camera and the battery."""
