"""How content is drawn, for a console, a plot or a file. Nothing here knows a result."""
