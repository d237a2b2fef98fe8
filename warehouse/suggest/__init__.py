"""Working out the settings that read the inbox, from the files themselves."""
