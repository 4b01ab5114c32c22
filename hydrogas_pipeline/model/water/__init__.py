"""Rivers, lakes and turbines."""
