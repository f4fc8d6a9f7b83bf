"""The papers' algorithms on small games, where gain and exploitability are exact."""
