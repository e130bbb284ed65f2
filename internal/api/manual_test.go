package api_test

import (
	"os"
	"os/exec"
	"regexp"
	"testing"

	kit "github.com/stalltab/stalltab/internal/testkit"
)

var shellExample = regexp.MustCompile("(?s)```sh\n(.*?)```")

func TestTheExamplesInTheManualRun(t *testing.T) {
	t.Parallel()
	for _, tool := range []string{"sh", "curl", "openssl"} {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skip("the examples need " + tool)
		}
	}
	p := newProgram(t)
	examples := shellExample.FindAllStringSubmatch(string(kit.Must(os.ReadFile("../../docs/api.md"))(t)), -1)
	kit.Equal(t, "examples", len(examples), 2)
	for i, want := range []string{"name=Sample Farm", "data.*.name=Sample Farm,Test Farm"} {
		shell := exec.CommandContext(t.Context(), "sh", "-ec", examples[i][1])
		shell.Env = []string{"PATH=" + os.Getenv("PATH"), "MARKET=" + p.URL, "SLUG=" + string(p.Slug), "KEY_ID=" + string(p.key.ID), "SECRET=" + p.secret}
		answer{kit.Reply{Body: string(kit.Must(shell.Output())(t))}, t}.has(want)
	}
}
