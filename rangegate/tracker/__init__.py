"""Pure computation on arrays. It opens no socket or user's file, and reads no clock."""
