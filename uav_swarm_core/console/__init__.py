"""The operator's console: a web page with a live map, from which a mission is commanded."""
