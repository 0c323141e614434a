/* Two parts of Windows 10 that Wine 8 lacks. wine.sh builds this for the checks; it is not shipped. */
#include <windows.h>

/* Rust, and so calamine, asks for random numbers here. */
BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE to, SIZE_T size) { return SystemFunction036(to, size); }

/* Qt asks the class UISettings for the desktop's colours, and aborts without it. The class and its
   factory each have IInspectable's six methods and then the one that Qt calls. */
static HRESULT WINAPI query(void *self, REFIID kind, void **found) { *found = self; return S_OK; }
static ULONG WINAPI count(void *self) { return 1; }
static HRESULT WINAPI absent(void) { return E_NOTIMPL; }

static HRESULT WINAPI colour(void *self, int kind, BYTE *argb) {
  static const BYTE background_text_accent[3][4] = {{255, 255, 255, 255}, {255, 0, 0, 0}, {255, 0, 120, 215}};
  memcpy(argb, background_text_accent[min(kind, 2)], 4);
  return S_OK;
}
static void *settings_methods[] = {query, count, count, absent, absent, absent, colour};
static void *settings = settings_methods;

static HRESULT WINAPI activate(void *self, void **made) { *made = &settings; return S_OK; }
static void *factory_methods[] = {query, count, count, absent, absent, absent, activate};
static void *factory = factory_methods;

__declspec(dllexport) HRESULT WINAPI DllGetActivationFactory(void *name, void **found) {
  *found = &factory;
  return S_OK;
}
