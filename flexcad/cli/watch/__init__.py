"""`flexcad build --watch`: a warm process, and a page that follows each save."""
