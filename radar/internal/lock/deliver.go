package lock

import (
	"math"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/stream"
)

// delivery is the pass that writes a period out.
type delivery struct {
	*pass
	dst    [][]complex64
	mixers [2]stream.Mixer
}

// deliver puts out the path's period, less each channel's DC offset and the phase and Doppler that out gives.
func (l *Lock) deliver(dst [][]complex64, out Period) outcome {
	out.Index, out.Offset = l.path.index, l.path.start
	l.path.periods++
	l.former, l.last, l.broken, l.delivery.dst = l.path, out, false, append(l.delivery.dst[:0], dst...)
	l.delivery.run(int(l.period))
	l.path.advance(1, l.period)
	return delivered
}

func (l *Lock) deliverHalf(half int) {
	out := l.last
	turn, step := complex(math.Sqrt(cx.Abs2(out.Gain)), 0)/out.Gain, -out.Doppler/float64(l.period)
	for k := range l.channels {
		in := &l.channels[k]
		y, _ := in.window(out.Offset)
		for from, to := range pieces(halfOf(len(y), half)) {
			l.delivery.mixers[half].MixLess(l.delivery.dst[k][from:to], y[from:to], in.dc, turn*cx.Phasor(out.Doppler/2+step*float64(from)), step)
		}
	}
}
