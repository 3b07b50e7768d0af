package lock

import (
	"math"

	"github.com/zakradar/zakradar/internal/base/check"
	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/dsp/stream"
)

// input holds an unbroken stretch of the stream, and mends the transients in it.
//
// Where the stretch or the transmission begins or ends, a pulse filter lacked some of its input. A
// strong direct path makes that error far louder than the noise: at 76 dB a sample it costs a
// period 10 dB. The samples one period away are then a better guess than those that came.
type input struct {
	stream.Backlog
	first int64      // the offset at which the stretch began
	ended bool       // no more of it will come
	dc    complex128 // the offset in the period last measured, if it stood out

	edits int // counts the changes to samples that had come

	length    int64 // of a period
	transient int64 // how many samples one spoils, or zero if none is mended
	margin    int64 // a transient, and enough samples beside it to show what really changes in a period
}

func newInput(c Config) input {
	in := input{length: int64(c.Grid.Len())}
	if half := len(c.Pulse.Taps()) / 2 / max(1, c.Pulse.Oversample); c.MendTransients && half > 0 {
		in.transient = min(int64(half), in.length/8)
		in.margin = min(2*in.transient+2*int64(max(c.Grid.M, 16)), in.length/2) // 2M hold two teeth of a pulsone.
	}
	// A first lock holds two periods, and what lies before them until it is worth moving. Growing
	// to that would copy them, and leave as much again behind.
	in.Reserve(int(2*in.length+in.length/4+4*in.margin) + 2*stream.Piece)
	return in
}

func (in *input) restart(offset int64) {
	in.Reset(offset)
	in.first, in.ended, in.edits = offset, false, in.edits+1
}

// release says that no period will start before offset.
func (in *input) release(offset int64) { in.Forget(offset - in.margin) }

// A place names the samples from an offset on, as they are now.
type place struct {
	offset int64
	edits  int
}

func (in *input) place(offset int64) place { return place{offset, in.edits} }

// window returns the MN samples from offset, if they have all come.
func (in *input) window(offset int64) ([]complex64, bool) {
	if offset+in.length > in.End() {
		return nil, false
	}
	return in.View(offset, int(in.length)), true
}

// complete reports whether the period from offset has come, and mends its transients, given the carrier offset
// in bins. It looks for them at the ends of the stretch, and in as many samples from offset as suspect says.
func (in *input) complete(offset, suspect int64, doppler float64) bool {
	end := offset + in.length
	if in.transient == 0 || end > in.End() {
		return end <= in.End()
	}
	if offset < in.first+in.transient {
		suspect = max(suspect, in.margin)
	}
	sound := in.End() - in.transient // The stretch may yet end here.
	if end+suspect > sound && !in.ended {
		return false
	}
	in.mend(offset, min(offset+suspect, sound-in.length), 1, doppler)
	if end > sound {
		in.mend(max(in.End()-in.margin, in.length+max(in.Start(), in.first+in.transient)), in.End(), -1, doppler)
	}
	return true
}

// mend compares the samples in [from, to) with those a period later (away is 1) or earlier (−1). If they
// differ far more in one place than anywhere else, it takes the others there.
func (in *input) mend(from, to, away int64, doppler float64) {
	// Noise and moving echoes differ everywhere, and their greatest differences lie within a few decibels.
	const standOut = 4
	if to-from < 3*in.transient {
		return
	}
	n, turn := int(to-from), complex64(cx.Phasor(-float64(away)*doppler))
	here, there := in.View(from, n), in.View(from+away*in.length, n)
	var differences [pieceLen]complex64
	var powers [pieceLen]float32
	// greatest gives up once it has found enough.
	greatest := func(i, j int, enough float32) (at int, most float32) {
		for from, to := range pieces(i, j) {
			d := differences[:to-from]
			copy(d, here[from:])
			simd.AddScaled(d, there[from:], -turn)
			simd.Power(powers[:len(d)], d)
			if k, p := simd.Max(powers[:len(d)]); p > most {
				at, most = from+k, p
			}
			if most >= enough {
				break
			}
		}
		return at, most
	}
	at, worst := greatest(0, n, math.MaxFloat32)
	low, high := max(0, at-int(in.transient)), min(n, at+int(in.transient))
	_, before := greatest(0, low, worst/standOut)
	_, after := greatest(high, n, worst/standOut)
	if usual := max(before, after); worst > standOut*usual && check.Positive(float64(worst)) {
		for i := low; i < high; i++ {
			if _, p := greatest(i, i+1, 0); p > usual {
				here[i], in.edits = turn*there[i], in.edits+1
			}
		}
	}
}
