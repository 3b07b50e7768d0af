package simd

import "unsafe"

// PassKind says what the butterflies of a Pass do besides a forward DFT of their legs.
type PassKind int

// The kinds of pass.
const (
	// Plain does nothing else.
	Plain PassKind = iota
	// TwiddleAfter multiplies each output but the first by a factor.
	TwiddleAfter
	// TwiddleBefore multiplies each input but the first by a factor.
	TwiddleBefore
	// Convolve multiplies each output by a factor, and takes the forward DFT again.
	Convolve
	// Gather takes its inputs from a matrix, each times a real weight.
	Gather
	passKinds
)

// Pass is a series of butterflies of one radix, each in place on rows of a panel. Or else it is a series of Blends.
type Pass struct {
	Kind  PassKind
	Radix int
	// Butterfly i has its legs at Rows[i], Rows[i]+Stride, and so on. There is at least one.
	Rows   []int32
	Stride int
	// Factors holds those of each butterfly in turn.
	Factors []complex64
	// Taps holds the inputs of each butterfly of a Gather pass in turn.
	Taps []Tap
	// Blends, if there are any, take the place of butterflies.
	Blends []Blend
	// DC makes the first butterfly of a Convolve pass take in the sample that Rader's method sets aside.
	// DCOut becomes DCIn plus its output 0, and DCIn is added to that output once it has been multiplied.
	DC bool
	// Lines is how many cache lines of each stream of an Ahead to ask for after each butterfly or Blend.
	Lines int
}

// Tap is the Lanes samples at an offset in a matrix, times a weight.
type Tap struct {
	Offset int32
	Weight float32
}

// Ahead is memory that will be needed next, in up to three streams. Fetching it a little at a time
// between butterflies hides its latency. It is only a hint: nothing is read or kept alive.
type Ahead [6]uintptr

// Run makes a stream pass through x[0], x[stride], and so on. With no x or no stride it is idle.
func (a *Ahead) Run(stream int, x []complex64, stride int) {
	if len(x) == 0 {
		stride = 0
	}
	a[2*stream], a[2*stream+1] = uintptr(unsafe.Pointer(unsafe.SliceData(x))), uintptr(8*stride)
}

// Columns makes a stream pass down the Lanes columns that start at x[0]. Where a row
// straddles two lines it takes the second: the first came with the columns before.
func (a *Ahead) Columns(stream int, x []complex64, stride int) { a.Run(stream, x[Lanes-1:], stride) }

// passTable holds a kernel for each radix and kind.
type passTable [MaxRadix + 1][passKinds]func(panel []Row, pass *Pass, ahead *Ahead, matrix []complex64)

type radix struct {
	operations int
	portable   func(x []Row, stride int)
}

// Operations returns the vector operations in a Plain butterfly of a radix up to MaxRadix.
func Operations(radix int) int { return radices[radix].operations }

// constantRows holds each constant in every lane, for the assembly.
//
//nolint:unused // The linter reads no assembly.
var constantRows = func() []Row {
	rows := alignedRows(len(butterflyConstants))
	for i, c := range butterflyConstants {
		for lane := range Lanes {
			rows[i][lane] = c
		}
	}
	return rows
}()

// Run carries out the passes in order. The panel itself is the matrix of a Gather. It advances ahead, which may be nil.
func (p Panel) Run(passes []Pass, ahead *Ahead) {
	p.RunFrom(unsafe.Slice(&p.rows[0][0], len(p.rows)*Lanes), passes, ahead)
}

// RunFrom is Run with another matrix. The assembly trusts the Taps to lie within it.
func (p Panel) RunFrom(matrix []complex64, passes []Pass, ahead *Ahead) {
	for i := range passes {
		if s := &passes[i]; s.Blends != nil {
			use.interpolate(p.rows, s, s.fetching(ahead))
		} else {
			use.passes[s.Radix][s.Kind](p.rows, s, s.fetching(ahead), all(matrix))
		}
	}
}

// fetching returns ahead, or nil if the pass fetches nothing.
func (s *Pass) fetching(ahead *Ahead) *Ahead {
	if s.Lines == 0 {
		return nil
	}
	return ahead
}

func portablePasses() *passTable {
	table := new(passTable)
	for radix := range table {
		for kind := range passKinds {
			table[radix][kind] = passPortable
		}
	}
	return table
}

func passPortable(panel []Row, s *Pass, _ *Ahead, matrix []complex64) {
	dft, factors := radices[s.Radix].portable, s.Factors
	multiply := func(legs []Row, from int) {
		for leg := from; leg < s.Radix; leg, factors = leg+1, factors[1:] {
			scaleRow(&legs[leg*s.Stride], factors[0])
		}
	}
	for i, row := range s.Rows {
		legs := panel[row:]
		switch s.Kind {
		case TwiddleBefore:
			multiply(legs, 1)
		case Gather:
			for leg, tap := range s.Taps[i*s.Radix:][:s.Radix] {
				to := &legs[leg*s.Stride]
				for lane, v := range (*Row)(matrix[tap.Offset:]) {
					to[lane] = by(v, tap.Weight, tap.Weight)
				}
			}
		}
		dft(legs, s.Stride)
		switch s.Kind {
		case TwiddleAfter:
			multiply(legs, 1)
		case Convolve:
			sum := legs[0]
			multiply(legs, 0)
			if s.DC && i == 0 {
				for lane, aside := range panel[DCIn] {
					panel[DCOut][lane] = aside + sum[lane]
					legs[0][lane] += aside
				}
			}
			dft(legs, s.Stride)
		}
	}
}
