"""Tables in; model and policy files in and out."""
