package site

func (to audiences) addBooksRoutes() {}
