// This plugin runs a whole radar, so that every kernel is used.
package main

import (
	"fmt"

	"github.com/zakradar/zakradar/notebook"
)

// Find returns where the radar sees its target.
func Find() string {
	radar := notebook.Radar{
		Carrier: 5.8e9, Bandwidth: 1e6, M: 127, N: 131, Waveform: notebook.Pulsone(0, 0).GDAFT(29, 1, 57, 2),
		Pulse: "rrc", Delays: [2]int{0, 99}, Dopplers: [2]int{-40, 40},
	}
	echo, err := radar.Simulate(notebook.Scene{Targets: []notebook.Target{{Range: 3100, Velocity: -12, SNR: 40}}})
	notebook.Check(err)
	images, err := echo.Image()
	notebook.Check(err)
	found, err := images.Detect(1e-9)
	notebook.Check(err)
	return fmt.Sprintf("%.1f km, %.0f m/s, %s", found[0].Range/1e3, found[0].Velocity, images.PNG()[1:4])
}
