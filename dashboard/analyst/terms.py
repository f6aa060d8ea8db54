"""What each score is called, and what it means. A warning is never called an alarm."""

NOTICES = {
    "Watch": "A quiet notice that a large move is likely within three hours.",
    "Warning": "A forecast that names a ramp. It is made anew at every step, and an unbroken run "
    "in one direction counts as one.",
    "Alarm": "What a live site's alarm rule raises from the chances and from measured moves. It "
    "holds through a wavering forecast, and only a large one asks for an acknowledgement.",
}

TERMS = {
    "Persistence": "The forecast to beat: the present trend simply goes on.",
    "Accuracy": "The share of forecasts with exactly the right class. Calm weather flatters it.",
    "Balanced accuracy": "The mean recall of the classes, so that rare ones count as much.",
    "Kappa": "Agreement with what happened, beyond chance: 0 is guessing, 1 is perfect.",
    "Weighted F1": "Recall and precision in one figure, with classes weighted by their size.",
    "Brier skill": "How good the chances are: 0 is quoting the usual shares, 1 is perfect.",
    "Recall": "Of the samples of a class, the share that was forecast as that class.",
    "Precision": "Of the forecasts of a class, the share that came true.",
    "Calibration error": "The mean gap between a stated chance and how often it came true.",
    "Average precision": "How well the moments before a ramp are ranked first; 1 is perfect.",
    "Warnings": "Forecasts that name a ramp. An unbroken run in one direction counts as one.",
    "Ramps warned of": "The share with a warning, from an hour before the start to the end.",
    "False warnings": "The share of warnings that no ramp followed. Repeats are not false.",
    "Alarms": "What a live site's alarm rule raises from the chances and from measured moves.",
    "Ramps with an alarm": "The share with an alarm, from an hour before the start to the end.",
    "False alarms": "The share of alarms that no ramp followed. Repeats are not false.",
    "Chatter": "The share of alarms that return the same way within 30 minutes of clearing.",
    "Acknowledgements a day": "How often an alarm was large enough to ask for an operator.",
    "Repeats": "Further warnings, or alarms, for a ramp that has one. They are not false.",
    "CSI": "Critical success index: hits over hits, misses and false ones together.",
    "Median lead (min)": "How long before its start a ramp was announced. Below 0, it had begun. "
    "Announcing it during the ramp before earns no lead.",
    "Band skill": "The error saved against present power plus its usual spread: 0 is no better.",
    "Cover": "The share of outcomes inside the band. It should be 0.90.",
    "Move skill": "How good the chances of a large move are: 0 is their usual rate at that power.",
    "Flagged early": "The share of large ramps that were among the likeliest 15 % an hour before.",
    "Ramps with a watch": "The share of large ramps that began while a watch that way was on.",
    "Watch lead (min)": "How long that watch had typically been on.",
    "Came true": "The share of watches after which power moved that way by 20 % of capacity.",
    "Time on": "The share of the time during which a watch was on.",
    "Ramp samples missed": "The share of ramp samples with no warning in their direction.",
    "Samples wrongly flagged": "Of the samples forecast as a ramp, the share with none that way.",
}
