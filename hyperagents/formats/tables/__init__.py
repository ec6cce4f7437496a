"""Tables: parsing them into cells, profiling their columns, and reading groups once the layout is known."""
