package notebook_test

import (
	"fmt"

	nb "github.com/zakradar/zakradar/notebook"
)

func Example() {
	radar := nb.Radar{Carrier: 5.8e9, Bandwidth: 1e6, M: 127, N: 131, Pulse: "rrc"}
	echo, err := radar.Simulate(nb.Scene{Targets: []nb.Target{{Range: 3100, Velocity: -12, SNR: 40}}})
	nb.Check(err)
	images, err := echo.Image()
	nb.Check(err)
	found, err := images.Detect(1e-9)
	nb.Check(err)
	for _, d := range found {
		fmt.Printf("%.1f km, %.0f m/s\n", d.Range/1e3, d.Velocity)
	}
	// Output: 3.1 km, -12 m/s
}

func ExampleRadar_PAPR() {
	for _, w := range []nb.Waveform{nb.Pulsone(0, 0), nb.Pulsone(0, 0).GDAFT(191, 129, 182, 128)} {
		papr, err := nb.Radar{M: 17, N: 19, Waveform: w}.PAPR()
		nb.Check(err)
		fmt.Printf("%.2f dB\n", papr)
	}
	// Output:
	// 12.30 dB
	// 6.65 dB
}

func ExampleDesign() {
	radar, err := nb.Design(nb.Needs{M: 17, N: 19, Delays: [2]int{-2, 8}, Dopplers: [2]int{-9, 9}})
	nb.Check(err)
	lattice, err := radar.Lattice()
	nb.Check(err)
	papr, err := radar.PAPR()
	nb.Check(err)
	fmt.Println(lattice, papr <= 3.4)
	// Output: alias-free true
}

func ExampleRunYAML() {
	result, err := nb.RunYAML(`
radar: {m: 17, n: 19}
blocks:
  tx:    {type: pulsone_source, frames: 1}
  world: {type: scene, noise: false, targets: [{delay_bin: 5, doppler_bin: -3, snr_db: 20}]}
  image: {type: cross_ambiguity}
  end:   {type: null_sink}
connections: [tx -> world -> image -> end]`, "tx.frames=3")
	nb.Check(err)
	images := result.Images["image"]
	fmt.Printf("%d images, %.1f dB\n", len(images), images.Last().Level(5, -3))
	// Output: 3 images, 20.0 dB
}
