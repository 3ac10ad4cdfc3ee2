// A PKCS#11 module for hsm_test.sh: the module $REAL_HSM, with the oddity or fault that $ODDITY names.
// It adds a line to the file "logins" for each PIN that it is given.
#include <dlfcn.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/random.h>
#include <unistd.h>

#include <p11-kit/pkcs11.h>

static CK_FUNCTION_LIST* real;
static CK_FUNCTION_LIST odd;
static CK_BYTE own_iv[16];

static int is(const char* oddity) {
    return strcmp(getenv("ODDITY"), oddity) == 0;
}

static CK_RV then_die_if(const char* oddity, CK_RV result) {
    if (is(oddity)) {
        raise(SIGKILL);
    }
    return result;
}

// SoftHSM may not see a token while another process logs in to it, so processes take turns.
static int turn = -1;

static CK_RV initialize(void* arguments) {
    turn = open("turn", O_CREAT | O_RDWR, 0600);
    flock(turn, LOCK_EX);
    return real->C_Initialize(arguments);
}

static CK_RV finalize(void* unused) {
    const CK_RV result = real->C_Finalize(unused);
    close(turn);
    return result;
}

static CK_RV get_token_info(CK_SLOT_ID slot, CK_TOKEN_INFO* info) {
    const CK_RV result = real->C_GetTokenInfo(slot, info);
    info->flags |= is("final-try") ? CKF_USER_PIN_FINAL_TRY : is("locked") ? CKF_USER_PIN_LOCKED : 0;
    return result;
}

static CK_RV login(CK_SESSION_HANDLE session, CK_USER_TYPE user, CK_BYTE* pin, CK_ULONG length) {
    FILE* logins = fopen("logins", "a");
    fputs("login\n", logins);
    fclose(logins);
    return is("unplugged") ? CKR_DEVICE_REMOVED : real->C_Login(session, user, pin, length);
}

static CK_RV generate_key(CK_SESSION_HANDLE session, CK_MECHANISM* mechanism, CK_ATTRIBUTE* wanted, CK_ULONG count,
                          CK_OBJECT_HANDLE* key) {
    if (is("slow")) {
        flock(turn, LOCK_UN);
        sleep(1);
        flock(turn, LOCK_EX);
    }
    return then_die_if("killed-generating", real->C_GenerateKey(session, mechanism, wanted, count, key));
}

static CK_RV encrypt_init(CK_SESSION_HANDLE session, CK_MECHANISM* mechanism, CK_OBJECT_HANDLE key) {
    static const CK_BYTE zeros[12];
    CK_GCM_PARAMS gcm = *(CK_GCM_PARAMS*)mechanism->pParameter;
    if (is("no-gcm")) {
        return CKR_MECHANISM_INVALID;
    }
    if ((is("writes-iv") || is("keeps-zero-iv")) && (gcm.ulIvLen != 12 || memcmp(gcm.pIv, zeros, 12) != 0)) {
        return CKR_MECHANISM_PARAM_INVALID;
    }
    if (is("writes-iv") || is("overwrites-iv")) {
        getentropy(gcm.pIv, gcm.ulIvLen);
    }
    if (is("appends-iv")) {
        if (gcm.ulIvLen != 0) {
            return CKR_MECHANISM_PARAM_INVALID;
        }
        getentropy(own_iv, sizeof own_iv);
        gcm.pIv = own_iv;
        gcm.ulIvLen = sizeof own_iv;
    }
    return real->C_EncryptInit(session, &(CK_MECHANISM){mechanism->mechanism, &gcm, sizeof gcm}, key);
}

static CK_RV encrypt(CK_SESSION_HANDLE session, CK_BYTE* in, CK_ULONG in_length, CK_BYTE* out, CK_ULONG* out_length) {
    in[0] ^= is("garbles");  // So the tag is right, and only a comparison shows it.
    const CK_RV result = real->C_Encrypt(session, in, in_length, out, out_length);
    if (is("appends-iv")) {
        memcpy(out + *out_length, own_iv, sizeof own_iv);
        *out_length += sizeof own_iv;
    }
    return then_die_if("killed-encrypting", result);
}

static CK_RV decrypt(CK_SESSION_HANDLE session, CK_BYTE* in, CK_ULONG in_length, CK_BYTE* out, CK_ULONG* out_length) {
    return then_die_if("killed-decrypting", real->C_Decrypt(session, in, in_length, out, out_length));
}

CK_RV C_GetFunctionList(CK_FUNCTION_LIST** list) {
    ((CK_C_GetFunctionList)dlsym(dlopen(getenv("REAL_HSM"), RTLD_NOW), "C_GetFunctionList"))(&real);
    odd = *real;
    odd.C_Initialize = initialize;
    odd.C_Finalize = finalize;
    odd.C_GetTokenInfo = get_token_info;
    odd.C_Login = login;
    odd.C_GenerateKey = generate_key;
    odd.C_EncryptInit = encrypt_init;
    odd.C_Encrypt = encrypt;
    odd.C_Decrypt = decrypt;
    *list = &odd;
    return CKR_OK;
}
