"""An answer as blocks, and those as text or HTML; and as JSON. No task of a study imports this."""
