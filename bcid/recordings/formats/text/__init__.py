"""Tables of text, such as CSV. `reader` puts the steps together: cells, header, body, grid, clocks and cues."""
