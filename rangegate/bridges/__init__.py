"""All that touches the outside: brokers, the store, files, the console, the command line."""
