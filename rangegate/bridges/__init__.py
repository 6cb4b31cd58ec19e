"""Input and output of every kind: brokers, the store, files, the console, the command line."""
