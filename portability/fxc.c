// fxc.exe DLL JOBS
// Compiles HLSL as wgpu does on D3D12. Each line of JOBS is "source entry profile log". A log's first line
// is the result code and the seconds of CPU time, and the rest is what the compiler said.

#define COBJMACROS
#include <windows.h>
#include <d3dcompiler.h>
#include <stdio.h>

static char source[1 << 22];

static double cpu_seconds(void) {
    FILETIME created, ended, kernel, user;
    GetProcessTimes(GetCurrentProcess(), &created, &ended, &kernel, &user);
    double high = (double)kernel.dwHighDateTime + user.dwHighDateTime;
    double low = (double)kernel.dwLowDateTime + user.dwLowDateTime;
    return (high * 4294967296.0 + low) * 1e-7;
}

static int cannot_open(const char *path) {
    fprintf(stderr, "cannot open %s\n", path);
    return 1;
}

int main(int count, char **arguments) {
    if (count != 3) return 2;
    HMODULE library = LoadLibraryA(arguments[1]);
    if (!library) return cannot_open(arguments[1]);
    pD3DCompile compile = (pD3DCompile)GetProcAddress(library, "D3DCompile");
    FILE *jobs = fopen(arguments[2], "r");
    if (!jobs) return cannot_open(arguments[2]);

    char path[256], entry[256], profile[256], log_path[256];
    while (fscanf(jobs, "%255s %255s %255s %255s", path, entry, profile, log_path) == 4) {
        FILE *file = fopen(path, "rb");
        if (!file) return cannot_open(path);
        size_t size = fread(source, 1, sizeof source, file);
        fclose(file);

        ID3DBlob *code = NULL, *messages = NULL;
        double start = cpu_seconds();
        HRESULT result = compile(
            source, size, path, NULL, NULL, entry, profile, D3DCOMPILE_ENABLE_STRICTNESS, 0, &code, &messages);
        double seconds = cpu_seconds() - start;

        FILE *log = fopen(log_path, "wb");
        if (!log) return cannot_open(log_path);
        const char *said = messages ? ID3D10Blob_GetBufferPointer(messages) : "";
        fprintf(log, "%ld %.2f\n%s", result, seconds, said);
        fclose(log);
        if (code) ID3D10Blob_Release(code);
        if (messages) ID3D10Blob_Release(messages);
    }
    return 0;
}
