"""Tables too large for one machine: workers scan the pairs, and the driver solves a core of them."""
