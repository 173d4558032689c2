"""The command line. Modules here import the rest only inside a command, so that help is instant."""
