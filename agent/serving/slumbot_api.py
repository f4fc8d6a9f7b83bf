"""Slumbot's three endpoints, with the house in Slumbot's seat."""

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field

from agent.serving.guests import GuestHand, Guests, Session
from agent.serving.house import house_named
from clients.hosting.gate import NO_ACCESS, OLD_SLUMBOT_PREFIX, SLUMBOT_PREFIX, is_access_token
from clients.hosting.limits import Refusal, WorkQueue
from clients.messages import TableMessage
from hunl.cards import card_names
from hunl.errors import InputError, printable
from hunl.rules import RIVER, STANDARD

_LOGIN_LENGTH = 40


class LoginRequest(BaseModel):
    username: str
    password: str


class NewHandRequest(BaseModel):
    token: str | None = Field(default=None, description="Leave it out to start a session.")
    player: str | None = Field(default=None, description="One that the owner listed.")


class ActRequest(BaseModel):
    token: str
    incr: str = Field(description="One move: f, k, c or b<N>.")


class SlumbotReply(BaseModel):
    """A state, with a result once `winnings` is there; or `old_action` and `error_msg` alone."""

    old_action: str | None = None
    error_msg: str | None = None
    action: str | None = None
    client_pos: int | None = None
    hole_cards: list[str] | None = None
    board: list[str] | None = None
    token: str | None = None
    bot_hole_cards: list[str] | None = None
    winnings: int | None = None
    won_pot: int | None = None
    session_num_hands: int | None = None
    baseline_winnings: int | None = None
    session_total: int | None = None
    session_baseline_total: int | None = None
    table: TableMessage | None = Field(
        default=None, description="Only where it is not Slumbot's game."
    )


def slumbot_api(
    guests: Guests, queue: WorkQueue, access_token: str | None, baseline: bool
) -> APIRouter:
    """With `baseline`, the house also plays each finished hand against itself, as Slumbot does."""
    router = APIRouter(tags=["Slumbot's protocol"])

    def admit(request: Request, token: str | None) -> None:
        if not request.state.admitted and token not in guests:
            raise Refusal(401, f"{NO_ACCESS}: log in with it as the password")

    def reply(session: Session, hand: GuestHand, old_action: str) -> SlumbotReply:
        state = hand.state
        fields = SlumbotReply(
            old_action=old_action,
            action=_action(hand),
            client_pos=state.position,
            hole_cards=card_names(state.hole),
            board=card_names(state.board),
        )
        if state.betting.over:
            fields.winnings = winnings = int(hand.dealt.result(state.position).winnings)
            fields.bot_hole_cards = card_names(hand.dealt.holes[1 - state.position])
            fields.won_pot = state.betting.pot * ((winnings > 0) - (winnings < 0))
            fields.session_num_hands, fields.session_total = session.hands, session.total
            if baseline:
                fields.baseline_winnings = guests.baseline(session, hand)
                fields.session_baseline_total = session.baseline_total
        return fields

    @router.post("/login", response_model_exclude_none=True)
    async def login(body: LoginRequest, request: Request) -> SlumbotReply:
        """Start a session. If the server has an access token, that is the password."""
        if not (access_token and is_access_token(body.password, access_token)):
            admit(request, None)
        # The name goes into the log, which is no place for the token.
        name = body.username.replace(access_token, "") if access_token else body.username
        guest = printable(name, _LOGIN_LENGTH).strip() or None
        return SlumbotReply(token=(await queue.run(lambda: guests.open(guest))).token)

    @router.post("/new_hand", response_model_exclude_none=True)
    async def new_hand(body: NewHandRequest, request: Request) -> SlumbotReply:
        """Deal the next hand, which may be over at once. An unfinished hand is forfeited."""
        admit(request, body.token)
        house = house_named(guests.houses, body.player) if body.player else None

        def deal() -> SlumbotReply:
            session = guests.seat_of(body.token)
            dealt = reply(session, guests.deal(session, house), "")
            dealt.token = session.token
            if guests.table != STANDARD:
                dealt.table = TableMessage.of_table(guests.table)
            return dealt

        return await queue.run(deal, body.token)

    @router.post("/act", response_model_exclude_none=True)
    async def act(body: ActRequest, request: Request) -> SlumbotReply:
        """Make one move. An illegal one gets HTTP 200 with `error_msg`; the hand stays open."""
        admit(request, body.token)

        def play() -> SlumbotReply:
            session = guests.get(body.token)
            before = _action(session.hand) if session.hand else ""
            try:
                hand = guests.act(session, body.incr)
            except InputError as error:
                reason = "Bet size too small" if "is too small" in str(error) else str(error)
                return SlumbotReply(old_action=before, error_msg=reason)
            return reply(session, hand, before)

        return await queue.run(play, body.token)

    both = APIRouter()
    both.include_router(router, prefix=SLUMBOT_PREFIX)
    both.include_router(router, prefix=OLD_SLUMBOT_PREFIX, include_in_schema=False)
    return both


def _action(hand: GuestHand) -> str:
    """After a called all-in, Slumbot writes a slash for each street that is left."""
    betting = hand.dealt.betting
    return betting.action + "/" * (RIVER - betting.street if betting.showdown else 0)
