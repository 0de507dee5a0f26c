"""What is built from a finished run folder: report.html, and the tracks as GeoJSON and KML."""
