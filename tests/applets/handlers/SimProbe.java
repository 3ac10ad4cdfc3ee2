package handlers.gsm;

import javacard.framework.*;
import sim.toolkit.*;

/**
 * Calls the handlers of TS 43.019, and displays what came of it. For an unrecognized envelope that is a + or a - for
 * each check. For a short message or a page it is the places in it, as UsatProbe gives them.
 */
public class SimProbe extends Applet implements ToolkitInterface, ToolkitConstants {
    private static final byte[] ABC = {'a', 'b', 'c'};
    private static final byte[] PROFILE_MASK = {0x01, 0x01};

    private final byte[] buffer = new byte[300];
    private final byte[] report = new byte[100];
    private short reported;

    public static void install(byte[] parameters, short offset, byte length) {
        new SimProbe().register(parameters, (short) (offset + 1), parameters[offset]);
        ToolkitRegistry registry = ToolkitRegistry.getEntry();
        registry.setEvent(EVENT_UNRECOGNIZED_ENVELOPE);
        registry.setEvent(EVENT_FORMATTED_SMS_PP_ENV);
        registry.setEvent(EVENT_UNFORMATTED_SMS_PP_ENV);
    }

    public Shareable getShareableInterfaceObject(AID client, byte parameter) {
        return client == null ? this : null;
    }

    public void process(APDU apdu) {}

    public void processToolkit(byte event) {
        reported = 0;
        if (event == EVENT_UNRECOGNIZED_ENVELOPE) {
            checkEnvelope(EnvelopeHandler.getTheHandler());
            checkProfile();
            checkEnvelopeResponse(EnvelopeResponseHandler.getTheHandler());
            checkCommand(ProactiveHandler.getTheHandler());
            checkTerminalResponse(ProactiveResponseHandler.getTheHandler());
        } else {
            for (byte method = 0; method < 4; method++) {
                reported = Util.setShort(report, reported, place(EnvelopeHandler.getTheHandler(), method));
            }
        }
        ProactiveHandler command = ProactiveHandler.getTheHandler();
        command.initDisplayText((byte) 0, DCS_8_BIT_DATA, report, (short) 0, reported);
        command.send();
    }

    private static short place(EnvelopeHandler envelope, byte method) {
        try {
            switch (method) {
                case 0: return envelope.getTPUDLOffset();
                case 1: return envelope.getUserDataLength();
                case 2: return envelope.getSecuredDataOffset();
                default: return envelope.getSecuredDataLength();
            }
        } catch (ToolkitException e) {
            return (short) -e.getReason();
        }
    }

    private void check(boolean holds) {
        report[reported++] = holds ? (byte) '+' : (byte) '-';
    }

    /** The envelope is 01 10, 82 02 8381, 10 01 07, B8 02 8200, 8D 03 616263. */
    private void checkEnvelope(EnvelopeHandler envelope) {
        check(envelope.getEnvelopeTag() == 1 && envelope.getLength() == 16 && envelope.getCapacity() >= 16);
        check(envelope.findTLV(TAG_DEVICE_IDENTITIES, (byte) 1) == TLV_FOUND_CR_SET);
        check(envelope.getValueLength() == 2 && envelope.getValueByte((short) 1) == DEV_ID_SIM);
        check(envelope.findTLV((byte) (TAG_ITEM_IDENTIFIER | TAG_SET_CR), (byte) 1) == TLV_FOUND_CR_NOT_SET);
        check(envelope.getItemIdentifier() == 7 && envelope.getChannelIdentifier() == 2);
        check(envelope.findAndCompareValue(TAG_TEXT_STRING, ABC, (short) 0) == 0);
        check(envelope.compareValue((short) 0, ABC, (short) 1, (short) 2) == -1);
        check(envelope.findAndCompareValue(TAG_TEXT_STRING, (byte) 1, (short) 1, ABC, (short) 0, (short) 2) == 1);
        check(envelope.findAndCopyValue(TAG_TEXT_STRING, buffer, (short) 5) == 8 && buffer[7] == 'c');
        check(envelope.copy(buffer, (short) 1, (short) 16) == 17 && buffer[1] == (byte) 0x82);
        check(place(envelope, (byte) 0) == -ToolkitException.UNAVAILABLE_ELEMENT);
        try {
            envelope.findAndCopyValue(TAG_TEXT_STRING, (byte) 1, (short) 2, buffer, (short) 0, (short) 2);
            check(false);
        } catch (ToolkitException e) {
            check(e.getReason() == ToolkitException.OUT_OF_TLV_BOUNDARIES);
        }
        check(envelope.findTLV(TAG_TEXT_STRING, (byte) 2) == TLV_NOT_FOUND);
        try {
            envelope.getValueLength();
            check(false);
        } catch (ToolkitException e) {
            check(e.getReason() == ToolkitException.UNAVAILABLE_ELEMENT);
        }
    }

    /** The terminal profile is 1F 01 F9 22. */
    private void checkProfile() {
        check(MEProfile.check((byte) 8) && !MEProfile.check((byte) 9) && !MEProfile.check((short) 300));
        check(MEProfile.check(PROFILE_MASK, (short) 0, (short) 2) && !MEProfile.check(ABC, (short) 0, (short) 1));
        check(MEProfile.getValue((short) 31, (short) 16) == 0x22F9);
        check(MEProfile.copy((short) 3, buffer, (short) 0, (short) 2) == 2 && Util.getShort(buffer, (short) 0) == 0x2200);
        try {
            MEProfile.check((byte) -1);
            check(false);
        } catch (ToolkitException e) {
            check(e.getReason() == ToolkitException.BAD_INPUT_PARAMETER);
        }
    }

    private void checkEnvelopeResponse(EnvelopeResponseHandler response) {
        response.appendArray(ABC, (short) 0, (short) 3);
        response.clear();
        response.appendTLV((byte) 1, (byte) 2);
        response.appendTLV((byte) 3, (byte) 4, (byte) 5);
        response.appendTLV((byte) 6, ABC, (short) 1, (short) 2);
        response.appendTLV((byte) 7, (byte) 8, ABC, (short) 0, (short) 1);
        try {
            response.appendTLV((byte) 1, buffer, (short) 0, (short) 256);
            check(false);
        } catch (ToolkitException e) {
            check(e.getReason() == ToolkitException.BAD_INPUT_PARAMETER);
        }
        response.postAsBERTLV(SW1_RP_ACK, (byte) 0x55);
        try {
            response.getLength();
            check(false);
        } catch (ToolkitException e) {
            check(e.getReason() == ToolkitException.HANDLER_NOT_AVAILABLE);
        }
    }

    private void checkCommand(ProactiveHandler command) {
        command.initCloseChannel((byte) 3);
        check(command.findTLV(TAG_DEVICE_IDENTITIES, (byte) 1) != TLV_NOT_FOUND && command.getValueByte((short) 1) == 0x23);
        command.initGetInkey((byte) 0, DCS_8_BIT_DATA, ABC, (short) 0, (short) 0);
        check(command.findTLV(TAG_TEXT_STRING, (byte) 1) == TLV_FOUND_CR_SET && command.getValueLength() == 0);
        try {
            command.initDisplayText((byte) 0, DCS_8_BIT_DATA, buffer, (short) 0, (short) 300);
            check(false);
        } catch (ToolkitException e) {
            check(e.getReason() == ToolkitException.HANDLER_OVERFLOW);
        }
        command.initGetInput((byte) 1, DCS_8_BIT_DATA, ABC, (short) 0, (short) 3, (short) 2, (short) 200);
        check(command.send() == RES_CMD_PERF_PARTIAL_COMPR);
    }

    /** It has the result 01 AA BB, the text "hi" and the channel data 11 22. */
    private void checkTerminalResponse(ProactiveResponseHandler response) {
        check(response.getGeneralResult() == 1 && response.getAdditionalInformationLength() == 2);
        check(response.copyAdditionalInformation(buffer, (short) 0, (short) 2) == 2 && buffer[1] == (byte) 0xBB);
        check(response.getTextStringCodingScheme() == DCS_8_BIT_DATA && response.getTextStringLength() == 2);
        check(response.copyTextString(buffer, (short) 4) == 6 && buffer[4] == 'h');
        check(response.copyChannelData(buffer, (short) 0, (short) 2) == 2 && buffer[0] == 0x11);
        try {
            response.getItemIdentifier();
            check(false);
        } catch (ToolkitException e) {
            check(e.getReason() == ToolkitException.UNAVAILABLE_ELEMENT);
        }
    }
}
