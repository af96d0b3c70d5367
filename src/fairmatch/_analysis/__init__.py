"""What is built on solving: diagnosis, trade-offs, simulation and guarantees."""
