"""Before the first load: the settings that unknown files seem to need."""
