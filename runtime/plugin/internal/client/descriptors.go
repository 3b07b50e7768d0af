package client

import (
	"fmt"
	"maps"
	"os"
	"regexp"
	"runtime"

	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/internal/params"
)

var (
	standardPaths = map[string]string{"/dev/stdin": "0", "/dev/stdout": "1", "/dev/stderr": "2"}
	// A plugin has descriptors 0 to 4 of its own. It inherits those that a shell opens above them.
	descriptorPath = regexp.MustCompile(`^/(?:dev|proc/self)/fd/([0-4])$`)
)

// lendDescriptors rewrites settings such as /dev/stdin, which in another
// process would name that one's file, to lead to the host's.
func lendDescriptors(settings params.Settings) (params.Settings, error) {
	settings = maps.Clone(settings)
	for name, value := range settings {
		path, _ := value.(string)
		fd := standardPaths[path]
		if found := descriptorPath.FindStringSubmatch(path); found != nil {
			fd = found[1]
		}
		if fd == "" {
			continue
		}
		if runtime.GOOS != "linux" {
			return nil, block.Errorf(name, `a block in another process cannot reach %s; write "-" for standard input or output`, path)
		}
		settings[name] = fmt.Sprintf("/proc/%d/fd/%s", os.Getpid(), fd)
	}
	return settings, nil
}
