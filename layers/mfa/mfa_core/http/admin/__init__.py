"""The routes under /admin/, for operators."""
