"""Options to calls. Heavy libraries load only once a command runs."""
