"""A whole bot. Try `counterplay exploit examples/tiny_bot.py:act`."""


def act(state):
    first, second = (card[0] for card in state["hole_cards"])
    board = [card[0] for card in state["board"]]
    paired = first == second or first in board or second in board
    if paired and state["max_raise_to"] and state["to_call"] <= state["big_blind"]:
        size = max(state["pot"], state["min_raise_to"])
        return f"b{min(size, state['max_raise_to'])}"
    if not state["to_call"]:
        return "k"
    return "c" if paired or state["to_call"] <= state["big_blind"] else {"c": 0.3, "f": 0.7}
