"""The editor in the browser: a local server, and in `page/` the page that it serves."""
