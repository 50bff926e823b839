"""The searches of problems that have several copies of the network: periods, and outages."""
