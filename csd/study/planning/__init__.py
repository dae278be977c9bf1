"""From a config to the tasks of a study."""
