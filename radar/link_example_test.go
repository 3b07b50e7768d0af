package radar_test

import (
	"fmt"
	"log"
	"slices"

	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/zak"
)

func ExampleSetup() {
	s := radar.Setup{Grid: zak.Grid{M: 127, N: 131}, Carrier: 5.8e9, Bandwidth: 1e6}
	fmt.Printf("%.1f m, %.2f m/s\n", s.Range(20.4), s.Velocity(7.3))
	// Output: 3057.9 m, -11.34 m/s
}

// A pulsone goes through a simulated radio with an unknown latency, and the synchronizer finds it.
func ExampleSynchronizer() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	grid, waveform := zak.Grid{M: 31, N: 37}, zak.Waveform{Base: zak.Pulsone}
	pulse := radar.Pulse{Shape: radar.RRC, Rolloff: 0.25, Oversample: 2}
	shaper, err := radar.NewShaper(pulse)
	check(err)
	world, err := radar.NewSimulator(radar.Setup{Grid: grid}, pulse, radar.Scene{Leakage: 1000, Latency: 12.3, Noise: 1})
	check(err)
	matched, err := radar.NewMatchedFilter(pulse)
	check(err)
	sync, err := radar.NewSynchronizer(radar.SyncConfig{Grid: grid, Waveforms: []zak.Waveform{waveform}, Pulse: pulse})
	check(err)

	sequence, err := waveform.Sequence(grid)
	check(err)
	var sent []complex64
	for _, x := range slices.Repeat(sequence, 3) {
		sent = append(sent, complex64(x))
	}
	shaped := shaper.Flush(shaper.Process(nil, sent))
	received := world.Flush(world.Process(nil, shaped))
	sync.Write(matched.Flush(matched.Process(nil, received)))

	period := make([]complex64, grid.Len())
	for p, ok := sync.Next(period); ok; p, ok = sync.Next(period) {
		fmt.Printf("period %d starts at sample %d + %.2f\n", p.Index, p.Offset, p.Delay)
	}
	// Output:
	// period 0 starts at sample 12 + 0.30
	// period 1 starts at sample 1159 + 0.30
}
