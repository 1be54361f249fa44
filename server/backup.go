package server

func backupRoutes() []route { return nil }
