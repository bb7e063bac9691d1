"""The dictionaries that a recipe's text is deflated with. They are format: never change one."""

import zlib

_FIRST = (
    b'{"scheme":["x264",1,{"delay":"low","gop":0,"qp":null,"crf":null,"preset":"medium"}]}'
    b'{"scheme":["3d",1,{"group":16,"filter":"haar"}],"inband","random-access","constant-quality"'
    b'{"scheme":["layered",1,{"delay":"low","gop":4,"references":4,"bi":true,"intra":true,'
    b'"cascade":true,"loop_filter":true,"prefilter":true}],'
    b'"estimator":["quadtree",1,{"block":8,"precision":4,"merge":true,"passes":1,"step":16.0}],'
    b'"predictor":["smooth",1,{"overlap":8}],'
    b'"entropy_coder":["context",1,{"trellis":true,"side":true,"memory":true}]}'
    b'{"scheme":["mctf",1,{"levels":3,"filter":"5/3","estimation":"bidirectional","joint":false}],'
    b'"interpolation":"bicubic"}],"inverter":["spline",1,{"spacing":1,"smoothing":0.001,"steps":4,'
    b'"robust":true}],"entropy_coder":["jpeg2000",1,{}]}'
    b'"estimator":["mesh",1,{"alpha":0.0,"spacing":16,"distance":8,"block":17,"search":15,'
    b'"wavelet":"9/7","levels":3,"finest":2,"coarsest":3,"survivors":false}],"predictor":["lbs'
    b'"estimator":["mrme",1,{"wavelet":"9/7","levels":3,"block":16,"penalty":8.0,"search":2,'
    b'"refine":2,"half":true,"start":"parent"}],"predictor":["subband","odwt","band_phases":'
    b'"entropy_coder":["block-tree",1,{"block":64}]}'
    b'"predictor":["rwmh",1,{"wavelet":"9/7","levels":3,"overlap":false,"interpolation":"mpeg4"}],'
    b'{"scheme":["hybrid",1,{"rate_control":"equal","first_frame_share":1.0,"references":1,'
    b'"loop_filter":false,"open_loop_psnr":false}],"transform":["dwt",1,{"wavelet":"9/7",'
    b'"levels":3}],"estimator":["block",1,{"block":16,"search":15,"precision":1,"criterion":"sad",'
    b'"interpolation":"bilinear"}],"predictor":["copy",1,{"interpolation":"bilinear"}],'
    b'"entropy_coder":["spiht",1,{"arithmetic":true}]}'
)
_PRESETS = (
    b'{"scheme":["still",1,{}],"transform":["dwt",1,{"wavelet":"9/7","levels":6}],'
    b'"references":2,"block":16,"step":16.0,"prune":true}],"passes":4,"flow":true}],'
    b'"model":"deep"}],"loop_filter":["neural",1,{"layers":7,"twice":true}],'
    b'"loop_filter":["wiener",1,{"guided":true,"layers":1}]}'
    b'{"scheme":["layered",1,{"delay":"random-access","gop":16,"references":4,"bi":true,'
    b'"intra":true,"cascade":true,"loop_filter":true,"prefilter":true,"lanes":2}],'
    b'"transform":["dwt",1,{"wavelet":"9/7","levels":5}],'
    b'"estimator":["quadtree",1,{"block":8,"precision":4,"merge":true,"passes":1,"step":16.0}],'
    b'"predictor":["smooth",1,{"overlap":8}],'
    b'"entropy_coder":["context",1,{"trellis":true,"side":true,"memory":true,'
    b'"model":"deep-intra"}],"loop_filter":["neural",1,{"layers":7,"twice":false}],'
    b'"loop_filter+1":["wiener",1,{"guided":true}]}'
)
DICTIONARIES = _FIRST, _FIRST + _PRESETS
_WORTH = 24
"""The bytes that the second must save, so that recipes of the first release keep their size."""


def deflated(text: bytes) -> tuple[int, bytes]:
    """Return the number of a dictionary, and the text as raw DEFLATE with it."""
    coders = (zlib.compressobj(9, wbits=-15, zdict=words) for words in DICTIONARIES)
    first, second = (coder.compress(text) + coder.flush() for coder in coders)
    return (1, second) if len(first) - len(second) >= _WORTH else (0, first)
