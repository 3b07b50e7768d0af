package radar_test

import (
	"fmt"
	"log"
	"math"

	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/zak"
)

func ExampleDetector() {
	im := radar.Imaging{
		Grid:     zak.Grid{M: 17, N: 19},
		Region:   zak.Region{Delays: zak.Span{Min: 0, Max: 16}, Dopplers: zak.Span{Min: -9, Max: 9}},
		Waveform: &zak.Waveform{Base: zak.Pulsone},
	}
	period, _ := im.Waveform.Sequence(im.Grid)
	sent := make([]complex64, len(period))
	for i, v := range period {
		sent[i] = complex64(v)
	}
	world, _ := radar.NewSimulator(radar.Setup{Grid: im.Grid}, im.Pulse, radar.Scene{Noise: 1, Targets: []radar.Target{
		{Delay: 4.4, Doppler: 2.5, Gain: 10000},
		{Delay: 7.2, Doppler: 3.7, Gain: 100}, // under the sidelobes of the first
	}})
	imager, _ := zak.NewImager(im.Grid, *im.Waveform, im.Region, im.Window)
	image := make([]complex64, im.Region.Cells())
	imager.Image(image, world.Flush(world.Process(nil, sent)))

	detector, err := radar.NewDetector(im, radar.DefaultDetectorConfig())
	if err != nil {
		log.Fatal(err)
	}
	report, err := detector.Detect(image, radar.Origin{})
	if err != nil {
		log.Fatal(err)
	}
	for _, d := range report.Detections {
		fmt.Printf("delay %.1f, Doppler %.1f, %.0f dB\n", d.Delay, d.Doppler, 10*math.Log10(d.SNR*report.Noise))
	}
	// Output:
	// delay 4.4, Doppler 2.5, 80 dB
	// delay 7.2, Doppler 3.7, 40 dB
}

func ExampleTracker() {
	setup := radar.Setup{Grid: zak.Grid{M: 127, N: 131}, Carrier: 5.8e9, Bandwidth: 1e6}
	tracker, err := radar.NewTracker(setup, radar.DefaultTrackerConfig())
	if err != nil {
		log.Fatal(err)
	}
	for frame := range 5 {
		metres := 3000 - 60*float64(frame)*setup.Period()
		found := []radar.Detection{{Delay: setup.DelayBin(metres), Doppler: setup.DopplerBin(-60), SNR: 1000}}
		if frame == 4 {
			found = nil
		}
		for _, t := range tracker.Update(1, found) {
			fmt.Printf("frame %d: track %d at %.0f m, %.0f m/s, %d missed\n", frame, t.ID, setup.Range(t.Delay), setup.Velocity(t.Doppler), t.Misses)
		}
	}
	// Output:
	// frame 2: track 1 at 2998 m, -60 m/s, 0 missed
	// frame 3: track 1 at 2997 m, -60 m/s, 0 missed
	// frame 4: track 1 at 2996 m, -60 m/s, 1 missed
}
