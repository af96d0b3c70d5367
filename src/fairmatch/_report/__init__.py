"""Results for people: the terminal summary, the HTML page and plots."""
