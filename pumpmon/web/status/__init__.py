"""How pumps and sites stand now. The API, the pages and a hub's notices all go by it."""
