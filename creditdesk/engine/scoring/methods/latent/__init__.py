"""Hand and Crowder's model: characteristics shape a customer's unseen quality, which shows in their behaviour."""

from creditdesk.engine.scoring.contract import Method
from creditdesk.engine.scoring.methods.latent.fitting import fit
from creditdesk.engine.scoring.methods.latent.judging import LatentSettings
from creditdesk.engine.scoring.methods.latent.model import LatentQuality
from creditdesk.language import tr

METHOD = Method(
    "latent-quality",
    tr("Customer quality: judged from the characteristics, and then from whatever past behaviour is known."),
    LatentSettings,
    LatentQuality,
    fit,
)
