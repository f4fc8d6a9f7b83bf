from agent.models.fitted.candidates import LEARNED as LEARNED
