package architecture_test

import (
	"io/fs"
	"os"
	"regexp"
	"strings"
	"testing"

	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestTheThreatModelNamesOnlyTestsThatExist(t *testing.T) {
	root := os.DirFS("../..")
	var tests strings.Builder
	for _, pattern := range []string{"*/*_test.go", "*/*/*_test.go", "*/*/*/*_test.go"} {
		for _, file := range kit.Must(fs.Glob(root, pattern))(t) {
			tests.Write(kit.Must(fs.ReadFile(root, file))(t))
		}
	}
	named := regexp.MustCompile("`(Test\\w+)`").FindAllSubmatch(kit.Must(fs.ReadFile(root, "docs/threat-model.md"))(t), -1)
	kit.Equal(t, "names any", len(named) > 0, true)
	for _, name := range named {
		if !strings.Contains(tests.String(), "func "+string(name[1])+"(") {
			t.Errorf("there is no %s", name[1])
		}
	}
}
