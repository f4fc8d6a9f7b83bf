"""Any player by name, in a form that a worker can be sent and can seat."""

from dataclasses import dataclass, field, replace

from agent.models.base import Model
from agent.models.bots.model import BotModel
from agent.models.bots.names import public_name
from agent.models.bots.pace import Pace, pace_of
from agent.models.load import MODEL_NAMES, is_model, load_model
from agent.player.named import make_strategy
from agent.player.settings import STRATEGIES, Settings
from agent.responses.setup import Setup
from agent.responses.tuning import Tuning
from agent.strategies.abr.guide import Guide
from agent.strategies.abr.search import ApproximateBestResponse
from hunl.errors import InputError
from hunl.rules import STANDARD, Table
from valuefn.networks import Networks

# Each runout asks a bot about every hand at some hundreds of nodes.
_AGAINST_BOTS = Tuning(played_runouts=(6, 3, 5), exact_turn=False)
DEALT = {Pace.SLOW: 96, Pace.IN_ORDER: 96}  # hands in each seat of a sample


def check_player(name: str) -> None:
    if name not in STRATEGIES and not is_model(name):
        raise InputError(
            f"no player {name!r}: give a bot as FILE.py:NAME or http://HOST:PORT/PATH, "
            f"a model file, or one of {', '.join(STRATEGIES + MODEL_NAMES)}"
        )


@dataclass(frozen=True, eq=False)
class Player:
    name: str
    plays: Model | Settings  # a model or a bot, or else one of our strategies
    expects: "Player | None" = None  # whom a strategy responds to
    pace: Pace = Pace.QUICK
    tuning: Tuning = field(default_factory=Tuning)
    dealt: int | None = None  # hands in each seat of a sample, if not all
    guide: Guide | None = None  # if it has learned one, it plays ABR in place of its strategy

    @classmethod
    def named(
        cls, name: str, settings: Settings, table: Table = STANDARD, slow: bool | None = None
    ) -> "Player":
        """A strategy takes `settings`. A bot is timed at `table`, unless `slow` says what it is."""
        check_player(name)
        if name not in STRATEGIES:
            model = load_model(name, settings.answer_seconds)
            pace = pace_of(model, table, slow)
            return cls(public_name(name), model, pace=pace, dealt=DEALT.get(pace))
        settings = replace(settings, strategy=name)
        if name == "nash" or settings.model == "none":
            return cls.responding(settings, None)
        model = load_model(settings.model, settings.answer_seconds)
        return cls.responding(settings, cls(public_name(settings.model), model))

    @classmethod
    def other(
        cls, name: str, settings: Settings, table: Table = STANDARD, slow: bool | None = None
    ) -> "Player":
        """In the seat that the agent's options do not apply to."""
        return cls.named(name, Settings(answer_seconds=settings.answer_seconds), table, slow)

    @classmethod
    def responding(cls, settings: Settings, expects: "Player | None") -> "Player":
        tuning = _AGAINST_BOTS if expects and isinstance(expects.plays, BotModel) else Tuning()
        return cls(settings.strategy, settings, expects, Pace.SOLVING, tuning)

    def attacker(self, settings: Settings) -> "Player":
        """A strategy that knows this player, and responds to it."""
        # To look past the depth limit is to ask about many runouts that never come.
        look_past = settings.look_past and self.pace is not Pace.SOLVING
        return Player.responding(replace(settings, look_past=look_past), self)

    def opponent(
        self, name: str, settings: Settings, table: Table = STANDARD, slow: bool | None = None
    ) -> "Player":
        """In the other seat, where `lbr` attacks this player."""
        if name != "lbr":
            return Player.other(name, settings, table, slow)
        if self.dealt:
            raise InputError(
                f"{self.name} is too slow for lbr to ask about every hand: "
                "use `counterplay exploit BOT --method lbr`, which fits a model to it"
            )
        return self.attacker(Settings("lbr", lbr_streets=settings.lbr_streets))


class Seating:
    """Players as models. One that another attacks is made once, so the two share its solves."""

    def __init__(self, networks: Networks) -> None:
        self.networks = networks
        self._made: dict[Player, Model] = {}

    def model(self, player: Player) -> Model:
        if isinstance(player.plays, Model):
            return player.plays
        if player not in self._made:
            expected = self.model(player.expects) if player.expects else None
            setup = Setup(self.networks, tuning=player.tuning)
            self._made[player] = (
                ApproximateBestResponse(expected, player.guide, self.networks)
                if expected and player.guide
                else make_strategy(player.plays, expected, setup)
            )
        return self._made[player]
