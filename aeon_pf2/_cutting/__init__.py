"""The stages by which `Windows` cuts a long recording into cases."""
