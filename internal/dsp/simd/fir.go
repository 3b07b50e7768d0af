package simd

import "slices"

const (
	firBlock = 960 // outputs whose samples are dealt into phases at a time
	firStep  = 4   // a kernel makes a multiple of this many vectors of outputs
)

// Decimator is a real-tap FIR filter that keeps one output in every factor.
// It holds scratch space but no history, and serves one goroutine at a time.
type Decimator struct {
	kernels *kernels
	factor  int
	// Samples are dealt into one stretch of phases for each residue modulo factor.
	phases  []complex64
	stretch int
	tail    [firStep * Lanes]complex64
	// The kernels take taps in runs, the longest first, whose samples lie one vector apart.
	taps    []float32
	order   []int   // the caller's index of each tap
	offsets []int32 // in phases, for each run
	runs    [3]int  // how many have 3, 2 and 1 taps
}

// NewDecimator returns a Decimator. A factor of 1 gives a plain filter.
func NewDecimator(taps []float32, factor int) *Decimator {
	return newDecimator(taps, factor, 0, newPhases(len(taps), factor))
}

// newPhases returns the room into which a filter of some length deals its samples.
func newPhases(length, factor int) []complex64 {
	return Aligned(factor * ((firBlock + length/factor + 2*Lanes) &^ (Lanes - 1)))
}

// newDecimator puts lead zeros before the taps, which cost nothing.
func newDecimator(taps []float32, factor, lead int, phases []complex64) *Decimator {
	f := &Decimator{kernels: use, factor: factor, phases: phases, stretch: len(phases) / factor, taps: make([]float32, len(taps))}
	apart := factor * f.kernels.width
	for kind := range f.runs {
		for start := range taps {
			length := min(len(f.runs), (len(taps)-1-start)/apart+1)
			if start/apart%len(f.runs) != 0 || length != len(f.runs)-kind {
				continue
			}
			f.runs[kind]++
			f.offsets = append(f.offsets, int32((lead+start)%factor*f.stretch+(lead+start)/factor))
			for i := range length {
				f.order = append(f.order, start+i*apart)
			}
		}
	}
	f.SetTaps(taps)
	return f
}

// SetTaps replaces the taps by as many others.
func (f *Decimator) SetTaps(taps []float32) {
	for i, j := range f.order {
		f.taps[i] = taps[j]
	}
}

// Filter sets dst[i] = Σ_j taps[j]·src[i·factor+j].
// It reads (len(dst)−1)·factor + len(taps) samples. dst must not overlap src.
func (f *Decimator) Filter(dst, src []complex64) {
	for at := 0; at < len(dst); at += firBlock {
		out := dst[at:min(at+firBlock, len(dst))]
		in := src[at*f.factor : max(at*f.factor, (at+len(out)-1)*f.factor+len(f.taps)) : len(src)]
		f.sum(out, f.deal(in, len(out)), in)
	}
}

// step returns the fewest outputs that a kernel makes.
func (f *Decimator) step() int { return firStep * f.kernels.width }

// sum makes at most firBlock outputs, of samples that have been dealt from raw. The last step may overlap the one before it.
func (f *Decimator) sum(dst, phases, raw []complex64) {
	n, step := len(dst), f.step()
	if n < step {
		f.kernels.fir(f.tail[:step], all(phases), f.taps, f.offsets, &f.runs, all(raw), 0)
		copy(dst, f.tail[:])
		return
	}
	f.kernels.fir(lend(dst, n&-step), all(phases), f.taps, f.offsets, &f.runs, all(raw), min(f.factor, len(raw)))
	if n&-step < n {
		f.kernels.fir(all(dst[n-step:]), all(phases[n-step:]), f.taps, f.offsets, &f.runs, all(raw), 0)
	}
}

// deal returns the samples of some outputs as sum takes them.
func (f *Decimator) deal(src []complex64, outputs int) []complex64 {
	if f.factor == 1 {
		if outputs >= f.step() {
			return src
		}
		copy(f.phases, src)
		return f.phases
	}
	done := 0
	if f.factor == 2 {
		done = wholeRows(len(src))
		f.kernels.split(f.phases, f.phases[f.stretch:], lend(src, done))
	}
	for phase := range f.factor {
		for from, to := done+phase, phase*f.stretch+done/f.factor; from < len(src); from, to = from+f.factor, to+1 {
			f.phases[to] = src[from]
		}
	}
	return f.phases
}

// portableWidth stands for the complex numbers in a vector, where there are no vectors.
const portableWidth = 2

// firPortable sums four outputs at a time.
func firPortable(dst, src []complex64, taps []float32, offsets []int32, runs *[3]int, _ []complex64, _ int) {
	for i := 0; i < len(dst); i += 4 {
		var a, b, c, d complex64
		taps, offsets := taps, offsets
		for kind, count := range runs {
			length := len(runs) - kind
			for _, offset := range offsets[:count] {
				at := i + int(offset)
				for _, tap := range taps[:length] {
					x := src[at : at+4 : at+4]
					at += portableWidth
					a, b, c, d = a+by(x[0], tap, tap), b+by(x[1], tap, tap), c+by(x[2], tap, tap), d+by(x[3], tap, tap)
				}
				taps = taps[length:]
			}
			offsets = offsets[count:]
		}
		*(*[4]complex64)(dst[i:]) = [4]complex64{a, b, c, d}
	}
}

// Interpolator is a real-tap polyphase FIR filter that makes up outputs of every down inputs.
// It holds scratch space but no history, and serves one goroutine at a time.
type Interpolator struct {
	branches      []*Decimator // one for each output of a group. They share their dealt samples.
	down, history int
	scratch       [2][firBlock]complex64
}

// NewInterpolator returns an Interpolator that makes factor outputs of every input.
func NewInterpolator(taps []float32, factor int) *Interpolator { return NewRational(taps, factor, 1) }

// NewRational returns an Interpolator that changes the rate by up/down.
func NewRational(taps []float32, up, down int) *Interpolator {
	f := &Interpolator{down: down, history: (len(taps) - 1) / up}
	phases := newPhases(f.history+down, down)
	for p := range up {
		var own []float32
		for j := p * down % up; j < len(taps); j += up {
			own = append(own, taps[j])
		}
		slices.Reverse(own)
		f.branches = append(f.branches, newDecimator(own, down, f.history+p*down/up+1-len(own), phases))
	}
	return f
}

// History returns how many earlier inputs an output depends on: ⌈len(taps)/up⌉ − 1.
func (f *Interpolator) History() int { return f.history }

// Filter stuffs src with zeros, convolves it with the taps, and keeps one output in every down. src starts
// with History earlier samples: dst[n] = Σ_j taps[j·up + n·down%up]·src[History + n·down/up − j].
// len(dst) must be a multiple of up, and src must have down samples for every up. dst must not overlap src.
func (f *Interpolator) Filter(dst, src []complex64) {
	up := len(f.branches)
	for at, n := 0, len(dst)/up; at < n; at += firBlock {
		out := f.scratch[0][:min(firBlock, n-at)]
		in := src[at*f.down : (at+len(out))*f.down+f.history : len(src)]
		phases := f.branches[0].deal(in, len(out))
		if up == 2 {
			odd := f.scratch[1][:len(out)]
			f.branches[0].sum(out, phases, nil)
			f.branches[1].sum(odd, phases, nil)
			use.merge(lend(dst[2*at:], 2*len(out)), out, odd)
			continue
		}
		for p, branch := range f.branches {
			branch.sum(out, phases, nil)
			scatter(dst[at*up+p:], out, up)
		}
	}
}

func mergePortable(dst, even, odd []complex64) {
	scatter(dst, even, 2)
	scatter(dst[1:], odd, 2)
}

// scatter sets dst[i·stride] = src[i].
func scatter(dst, src []complex64, stride int) {
	for i, v := range src {
		dst[i*stride] = v
	}
}
