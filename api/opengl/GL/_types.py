"""OpenGL's types, as ctypes has them."""

import ctypes

GLbyte = ctypes.c_int8
GLubyte = GLboolean = ctypes.c_uint8
GLshort = ctypes.c_int16
GLushort = ctypes.c_uint16
GLint = GLsizei = ctypes.c_int32
GLuint = GLenum = GLbitfield = ctypes.c_uint32
GLintptr = GLsizeiptr = ctypes.c_ssize_t
GLfloat = GLclampf = ctypes.c_float
GLdouble = GLclampd = ctypes.c_double
GLvoid = None
GLvoidp = ctypes.c_void_p
GLfloat_2, GLfloat_3, GLfloat_4 = (GLfloat * length for length in (2, 3, 4))
GLdouble_2, GLdouble_3, GLdouble_4 = (GLdouble * length for length in (2, 3, 4))
GLubyte_3 = GLubyte * 3
