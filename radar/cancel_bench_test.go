package radar_test

import (
	"testing"

	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/zak"
)

// BenchmarkCanceller cleans periods of a Pluto among clutter in wind, on small grids and on a drone radar's.
func BenchmarkCanceller(b *testing.B) {
	for name, r := range map[string]cancelRig{
		"pulsone 127x131": newCancelRig(b, zak.Grid{M: 127, N: 131}, 2e6, zak.Waveform{Base: zak.Pulsone}),
		"chirp 256x243":   newCancelRig(b, zak.Grid{M: 256, N: 243}, 2e6, chirpOf(2011)),
		"sweep 1201x2161": newCancelRig(b, zak.Grid{M: 1201, N: 2161}, 25e6, chirpOf(1298281)),
		"sweep 1601x1621": newCancelRig(b, zak.Grid{M: 1601, N: 1621}, 25e6, chirpOf(1621)),
		"chirp 1601x1621": newCancelRig(b, zak.Grid{M: 1601, N: 1621}, 25e6, chirpOf(84160)),
	} {
		b.Run(name, func(b *testing.B) {
			r.scene.Targets = []radar.Target{{Delay: 20.4, Doppler: 12.3, Gain: 30}, {Delay: 61.7, Doppler: -40.6, Gain: 10}}
			r.scene.Clutter = radar.Clutter{Far: 84, Power: 1e4, Blown: 0.1, Spread: 0.27}
			period, canceller := r.received(b)[0], r.canceller(84)
			out := make([]complex64, len(period))
			clean := func() { valid(canceller.Cancel(out, period, radar.SyncPeriod{Delay: r.scene.Latency})) }
			clean()
			b.ReportAllocs()
			for b.Loop() {
				clean()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(period)), "ns/bin")
		})
	}
}
