"""Our version of OpenGL, and its extensions, with the core names of their routines."""

from gpuraster.api._calls import spellings

VERSION = (3, 3)

# A name's braces hold alternatives.
EXTENSIONS = {
    "EXT_vertex_array": "glArrayElement glDrawArrays glGetPointerv",
    "EXT_texture": "",
    "EXT_copy_texture": "glCopyTexImage{1,2}D glCopyTexSubImage{1,2,3}D",
    "EXT_subtexture": "glTexSubImage{1,2}D",
    "EXT_texture_object": """glAreTexturesResident gl{Bind,Is}Texture
        gl{Delete,Gen,Prioritize}Textures""",
    "EXT_texture3D": "glTex{,Sub}Image3D",
    "EXT_bgra": "",
    "EXT_abgr": "",
    "EXT_packed_pixels": "",
    "EXT_rescale_normal": "",
    "EXT_separate_specular_color": "",
    "SGIS_texture_edge_clamp": "",
    "SGIS_texture_lod": "",
    "EXT_draw_range_elements": "glDrawRangeElements",
    "ARB_texture_compression": "glCompressedTex{,Sub}Image{1,2,3}D glGetCompressedTexImage",
    "ARB_texture_cube_map": "",
    "ARB_multisample": "glSampleCoverage",
    "ARB_multitexture": "gl{,Client}ActiveTexture glMultiTexCoord{1,2,3,4}{s,i,f,d}{,v}",
    "ARB_texture_env_add": "",
    "ARB_texture_env_combine": "",
    "EXT_texture_env_combine": "",
    "ARB_texture_env_dot3": "",
    "ARB_texture_border_clamp": "",
    "ARB_transpose_matrix": "gl{Load,Mult}TransposeMatrix{f,d}",
    "SGIS_generate_mipmap": "",
    "NV_blend_square": "",
    "EXT_blend_color": "glBlendColor",
    "EXT_blend_minmax": "glBlendEquation",
    "EXT_blend_subtract": "",
    "ARB_depth_texture": "",
    "ARB_shadow": "",
    "EXT_fog_coord": "glFogCoord{f,d}{,v} glFogCoordPointer",
    "EXT_multi_draw_arrays": "glMultiDraw{Arrays,Elements}",
    "ARB_point_parameters": "glPointParameterf{,v}",
    "EXT_point_parameters": "glPointParameterf{,v}",
    "EXT_secondary_color": "glSecondaryColor3{b,ub,s,us,i,ui,f,d}{,v} glSecondaryColorPointer",
    "EXT_blend_func_separate": "glBlendFuncSeparate",
    "EXT_stencil_wrap": "",
    "ARB_texture_env_crossbar": "",
    "EXT_texture_lod_bias": "",
    "ARB_texture_mirrored_repeat": "",
    "ARB_window_pos": "glWindowPos{2,3}{s,i,f,d}{,v}",
    "ARB_vertex_buffer_object": """gl{Bind,Is,Map,Unmap}Buffer gl{Gen,Delete}Buffers
        glBuffer{,Sub}Data glGetBuffer{SubData,Parameteriv,Pointerv}""",
    "ARB_occlusion_query": """gl{Begin,End,Is}Query gl{Gen,Delete}Queries
        glGetQuery{iv,Objectiv,Objectuiv}""",
    "EXT_shadow_funcs": "",
    "ARB_texture_non_power_of_two": "",
    "ARB_texture_rectangle": "",
    "ARB_pixel_buffer_object": "",
    "ARB_half_float_pixel": "",
    "ARB_imaging": "",
    "ARB_framebuffer_object": "",
    "EXT_framebuffer_object": """gl{Is,Bind}{Frame,Render}buffer gl{Gen,Delete}{Frame,Render}buffers
        glRenderbufferStorage glGet{Renderbuffer,FramebufferAttachment}Parameteriv glGenerateMipmap
        glCheckFramebufferStatus glFramebuffer{Texture{1,2,3}D,Renderbuffer}""",
    "EXT_framebuffer_blit": "glBlitFramebuffer",
    "EXT_framebuffer_multisample": "glRenderbufferStorageMultisample",
    "EXT_packed_depth_stencil": "",
    "ARB_depth_buffer_float": "",
    "ARB_depth_clamp": "",
    "ARB_clip_control": "",
    "ARB_map_buffer_range": "",
    "ARB_copy_buffer": "",
    "ARB_shader_objects": """gl{ShaderSource,CompileShader,LinkProgram,ValidateProgram}
        glUniform{1,2,3,4}{f,i}{,v} glUniformMatrix{2,3,4}fv glGetUniform{Location,fv,iv}
        glGet{ActiveUniform,ShaderSource}""",
    "ARB_vertex_shader": """glVertexAttrib{{1,2,3,4}{s,f,d}{,v},4{b,ub,us,i,ui}v}
        glVertexAttrib4N{ub,{b,ub,s,us,i,ui}v}
        glVertexAttribPointer gl{Enable,Disable}VertexAttribArray gl{Bind,Get}AttribLocation
        glGetActiveAttrib glGetVertexAttrib{d,f,i,Pointer}v""",
    "ARB_draw_buffers": "glDrawBuffers",
    "EXT_blend_equation_separate": "glBlendEquationSeparate",
    "ARB_color_buffer_float": "glClampColor",
    "EXT_texture_array": "glFramebufferTextureLayer",
    "EXT_transform_feedback": """gl{Begin,End}TransformFeedback glBindBuffer{Range,Base}
        glTransformFeedbackVaryings glGetTransformFeedbackVarying""",
    "NV_conditional_render": "gl{Begin,End}ConditionalRender",
    "ARB_draw_instanced": "glDraw{Arrays,Elements}Instanced",
    "ARB_instanced_arrays": "glVertexAttribDivisor",
    "EXT_provoking_vertex": "glProvokingVertex",
    "EXT_timer_query": "glGetQueryObject{i,ui}64v",
    # These add no routines, or only some that have no suffix.
    **dict.fromkeys(
        spellings("""ARB_{fragment_shader,shading_language_100,point_sprite,texture_float,texture_rg}
        ARB_{half_float_vertex,vertex_array_object,framebuffer_sRGB,texture_compression_rgtc}
        ARB_{uniform_buffer_object,compatibility,draw_elements_base_vertex,provoking_vertex,sync}
        ARB_{fragment_coord_conventions,seamless_cube_map,texture_multisample,vertex_array_bgra}
        ARB_{blend_func_extended,explicit_attrib_location,occlusion_query2,sampler_objects}
        ARB_{shader_bit_encoding,texture_rgb10_a2ui,texture_swizzle,timer_query,shader_texture_lod}
        ARB_vertex_type_2_10_10_10_rev
        EXT_{texture_sRGB,framebuffer_sRGB,packed_float,texture_snorm}
        EXT_{texture_shared_exponent,texture_compression_rgtc,texture_swizzle,vertex_array_bgra}"""),
        "",
    ),
}
