package site_test

func (s *scene) booksRoutes() []route { return nil }
