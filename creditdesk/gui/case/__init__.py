"""An application's case and its people, as the Desk and the Log both show them."""
