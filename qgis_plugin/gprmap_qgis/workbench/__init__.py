"""The survey that is being worked on, and the tools that edit it."""
