package simd

// BlendTaps is how many rows go into each output of a Blend.
const BlendTaps = 11

// BlendStarts gives the first input of each output of a Blend. They suit one output for every 1.5 inputs.
var BlendStarts = [...]int{0, 1, 3, 4}

// Blend interpolates four rows of a panel between others. Rows are given as offsets: their numbers times Lanes.
// The outputs may replace inputs.
type Blend struct {
	In      [BlendTaps + 4]int32
	Out     [len(BlendStarts)]int32
	Weights [len(BlendStarts)][BlendTaps]float32
}

// BlendTransposed is StoreTransposed for the outputs of a Pass of Blends, which never reach the panel. The first Out of each Blend is
// instead the i at which its outputs start, and that of the last Blend is the greatest. It advances ahead, which may be nil.
func (p Panel) BlendTransposed(dst []complex64, stride, from, to int, pass *Pass, weights []complex64, ahead *Ahead) {
	n := int(pass.Blends[len(pass.Blends)-1].Out[0]) + len(BlendStarts)
	kernel, count := use.blendWeighted, n
	if len(weights) == 0 {
		kernel, count = use.blendPlain, 0
	}
	if from < to {
		kernel(p.rows, pass, pass.fetching(ahead), lend(dst, (to-from-1)*stride+n), stride, lend(weights, count), 1<<to-1<<from)
	}
}

func (b *Blend) outputs(panel []Row, sums *[len(BlendStarts)]Row) {
	for j, start := range BlendStarts {
		for half := 0; half < Lanes; half += 4 {
			var s0, s1, s2, s3 complex64
			for tap, offset := range b.In[start:][:BlendTaps] {
				x, w := (*[4]complex64)(panel[uint32(offset)/Lanes][half:]), b.Weights[j][tap]
				s0, s1, s2, s3 = s0+by(x[0], w, w), s1+by(x[1], w, w), s2+by(x[2], w, w), s3+by(x[3], w, w)
			}
			*(*[4]complex64)(sums[j][half:]) = [4]complex64{s0, s1, s2, s3}
		}
	}
}

func interpolatePortable(panel []Row, s *Pass, _ *Ahead) {
	var sums [len(BlendStarts)]Row
	for i := range s.Blends {
		s.Blends[i].outputs(panel, &sums)
		for j, offset := range s.Blends[i].Out {
			panel[offset/Lanes] = sums[j]
		}
	}
}

func blendPlainPortable(panel []Row, s *Pass, _ *Ahead, matrix []complex64, stride int, _ []complex64, mask int) {
	blendWeightedPortable(panel, s, nil, matrix, stride, nil, mask)
}

func blendWeightedPortable(panel []Row, s *Pass, _ *Ahead, matrix []complex64, stride int, weights []complex64, mask int) {
	var sums [len(BlendStarts)]Row
	for i := range s.Blends {
		s.Blends[i].outputs(panel, &sums)
		at := int(s.Blends[i].Out[0])
		transposeWeightedPortable(sums[:], []int32{0, 1, 2, 3}, matrix[at:], stride, weights[min(at, len(weights)):], mask)
	}
}
