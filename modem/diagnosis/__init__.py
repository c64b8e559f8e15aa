"""Why a frame was lost, or nothing decoded, in plain words."""
