"""From plots that no track took, through hidden candidates, to new tracks."""
