"""The kernel's constants and tables: the one source for the C code and both Python versions.

`make tables` writes them to csrc. A name that ends in _Qn has n fractional bits.
"""

import numpy as np

from edgeheart.arrays import Ints

# Rises whenever the same samples, settings and weights can give other output. Revision 1 lined
# beats up on S1 alone, did not follow the drift of hum, and heard nothing above 1 kHz.
KERNEL_REVISION = 2

RATE_HZ = 4000
INPUT_RATES_HZ = (4000, 8000, 16000)
FRAME_MS = 20
FRAME_SAMPLES = RATE_HZ * FRAME_MS // 1000
GAIN_ONE_Q8 = 256

# Bands, lowest first: 31-62, 62-125, 125-250, 250-500 and 500-1000 Hz.
HALF_BAND_Q9 = (3, 0, -25, 0, 150, 256, 150, 0, -25, 0, 3)  # maximally flat
BAND_SAMPLES = (5, 5, 5, 10, 20)  # in a frame
BANDS = len(BAND_SAMPLES)
ABOVE_STEP = 4  # so many samples of the octave above the top band give one to its level
HUM_BANDS = 4
HUM_FRAMES = 5  # 100 ms holds whole cycles of 50 Hz, of 60 Hz and of their harmonics
DRIFT_BANDS = 2  # the bands that hold 50 and 60 Hz
STRONG_HUM = 6  # 25 samples of hum against 5 of the floor: drift is followed from 1.2 times it
FASTEST_DRIFT_Q16 = 16384  # of the slope in each 100 ms: about 0.8 Hz off the mains
HUM_BITS = 21  # the estimate is held under this, so that its sums fit
LEVEL_FLOOR_Q4 = 4
MEAN_SHIFT = 6  # the running mean forgets over 2**6 frames
FEATURE_LIMIT_Q10 = 8 << 10

# Envelope, at 1 kHz.
ENVELOPE_RATE_HZ = 1000
ENVELOPE_SAMPLES = ENVELOPE_RATE_HZ * FRAME_MS // 1000
ENVELOPE_HOP = 10
ENVELOPE_DELAY_MS = 6  # of the decimators and the default band, at 60 to 100 Hz
LONGEST_HALF_CYCLE = 100
PEAK_DECAY_SHIFT = 7
PEAK_FLOOR_Q12 = 8 << 12

# Network. Its outputs: the five states in CirCor's order, then noise and murmur.
CHANNELS = 16
DILATIONS = (1, 2, 4, 8)
MEMORY = 32
STATES = 5
NOISE_OUTPUT, MURMUR_OUTPUT, OUTPUTS = 5, 6, 7
WEIGHT_SHIFT = 6
LOOKAHEAD_FRAMES = 19
LAYER_SHAPES = {  # outputs and inputs, in the order of storage
    "input": (CHANNELS, CHANNELS),  # three frames of features, and a zero
    **{f"conv{dilation}": (CHANNELS, 3 * CHANNELS) for dilation in DILATIONS},
    "gates": (2 * MEMORY, CHANNELS + MEMORY),
    "fresh": (MEMORY, CHANNELS),
    "recall": (MEMORY, MEMORY),
    "head": (CHANNELS, CHANNELS + MEMORY),
    "output": (OUTPUTS + 1, CHANNELS),  # padded to a multiple of eight rows
}

# Idle. A change is the four lower features summed, the middle two twice: 6 is an octave in each.
WAKING_RISE_Q10 = 5400  # steady noise of any colour passes this about once a minute
WAKING_FALL_Q10 = 9 << 10  # a noise has stopped, and the running mean would hide a heart for a time
WAKING_FRAMES = 50  # heard after a change: the look-ahead, and time to know a sound
CALM_FRAMES = 130  # with no heart sound, before the network rests: the longest cycle

# Decoder.
LAG_FRAMES = 7
DELAY_FRAMES = LOOKAHEAD_FRAMES + LAG_FRAMES
SHORTEST_SOUND_FRAMES, LONGEST_SOUND_FRAMES = 3, 10
WORST_SCORE_Q10 = 8 << 10  # the most that one frame can count against a state
BREAK_COST_Q10 = 2 << 10  # of entering or leaving "no heart"

# Events.
NO_HEART_FRAMES = 25
RATE_CYCLES = 8
LONGEST_CYCLE_MS = 2600
CLIP_HOLD_FRAMES = 10
# Noise starts at a score above the first, and ends at the second. Training calibrates the score.
NOISE_ONSET_Q10, NOISE_RELEASE_Q10 = -2400, -2900
LONGEST_SPAN_MS = 1000
MURMUR_FRAMES = 150  # of clean heart sound, before there is a murmur figure
MURMUR_HALVING_FRAMES = 2048
MURMUR_GAIN = 2  # of the mean score: many frames are surer than the weights can make one

# Energy. Times are from the centre of S1.
BEAT_LEAD_MS = 100
ALIGN_SEARCH_MS = 48  # to either side: S1's centre is seldom further off
SEARCH_RATE_HZ = 1000  # children's heart sounds reach above 250 Hz; sums at 500 Hz search at that
RUMBLE_SHIFT = 3  # the search's high-pass forgets over 2**3 points at 1 kHz: about 20 Hz
SEARCH_LEVEL_BITS = 5  # the search scales a beat's RMS to this, which leaves room for its peaks
QUIET_BLOCK_RATIO = 8  # the search skips a block with this much less energy than the loudest
LOUD_BEAT_RATIO = 3  # of a beat's energy to the usual; breathing does less, a knock far more
PREMATURE_Q4 = 16 * 60000 * 2 // 3  # a cycle in ms times the rate in Q4: two thirds of the usual
YOUNG_BEATS = 8  # sums of no more beats than this may be given up for a fresh start
MOST_RESTARTS = 3  # after that many, only a lone beat or drowned-out sums are given up
SHORTEST_BEAT_BLOCKS = 9
BEAT_PATIENCE_MS = 800  # by then, the S1 that ends a beat has been reported
HALVING_BEATS = 4096
SPARE_FRAMES = 50  # of history, beyond the longest beat
# Revision 1's alignment, on S1 alone, by which the model checks boards that still run it.
ALIGN_WINDOW_MS = 96
ALIGN_RATE_HZ = 500
MISFITS_TO_RESTART = 3  # beats in a row that do not align with a lone first beat


def _rounded(values: np.ndarray) -> Ints:
    return np.round(values).astype(np.int64)


_grid = np.linspace(0, 1, 257)
SHANNON_Q16 = _rounded(-(_grid**2) * np.log(np.maximum(_grid**2, 1e-30)) * 2**16)  # 0 to 1
LOG2_Q10 = _rounded(np.log2(1 + _grid[::8]) * 2**10)  # 1 to 2
SIGMOID_Q15 = _rounded(32767 / (1 + np.exp(-16 * (2 * _grid - 1))))  # -16 to 16
