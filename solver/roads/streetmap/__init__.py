"""The street map, as tiles of shapes and names that the browser draws."""
