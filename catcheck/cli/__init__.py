"""Arguments to calls. Each command is a module with `configure` and `execute`."""
