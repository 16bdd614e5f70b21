"""The forms for what is known of the equipment: its tests, its redesigns and experts' answers."""
