"""The web application: the report's pages made on request, Explore, cases and a JSON API. New in 0.3."""
