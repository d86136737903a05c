"""The use cases, one a module. Commands, the service and the Python API all call these."""
