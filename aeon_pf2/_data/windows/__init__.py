"""From long recordings to windows."""
