package messages.sim;

import javacard.framework.*;
import sim.toolkit.*;

/** Notes each message that triggers it, and does what the first octet of a secured packet asks. */
public class SimMessages extends Applet implements ToolkitInterface, ToolkitConstants {
    private static final byte ECHO = 1;
    private static final byte REFUSE = 2;
    private static final byte ECHO_AND_SHOW = 3;
    private static final byte LOOP = 4;
    private static final byte THROW = 5;
    private static final byte ABORT = 6;
    private static final byte LEAVE = 7;
    private static final byte BREAK_RULES = 8;

    private static final byte[] TITLE = {'N', 'o', 't', 'e', 's'};
    private static final byte[] EVENTS = {
        EVENT_FORMATTED_SMS_PP_ENV, EVENT_FORMATTED_SMS_PP_UPD, EVENT_FORMATTED_SMS_CB,
        EVENT_UNFORMATTED_SMS_PP_ENV, EVENT_UNFORMATTED_SMS_PP_UPD, EVENT_UNFORMATTED_SMS_CB};

    private final ToolkitRegistry registry = ToolkitRegistry.getEntry();
    /** The number of triggers, the last event, and the end of its data. */
    private final byte[] note = new byte[6];
    private final byte[] data = new byte[400];
    private final byte item;

    private SimMessages() {
        item = registry.initMenuEntry(TITLE, (short) 0, (short) TITLE.length, (byte) 0, false, (byte) 0, (short) 0);
        registry.setEventList(EVENTS, (short) 0, (short) EVENTS.length);
    }

    public static void install(byte[] parameters, short offset, byte length) {
        new SimMessages().register(parameters, (short) (offset + 1), parameters[offset]);
    }

    public void process(APDU apdu) {
        if (!selectingApplet()) {
            Util.arrayCopyNonAtomic(note, (short) 0, apdu.getBuffer(), (short) 0, (short) note.length);
            apdu.setOutgoingAndSend((short) 0, (short) note.length);
        }
    }

    public void processToolkit(byte event) {
        note[0]++;
        note[1] = event;
        if (event == EVENT_MENU_SELECTION) {
            show();
            return;
        }
        EnvelopeHandler envelope = EnvelopeHandler.getTheHandler();
        boolean isSecured = event == EVENT_FORMATTED_SMS_PP_ENV || event == EVENT_FORMATTED_SMS_PP_UPD
                || event == EVENT_FORMATTED_SMS_CB;
        short length;
        if (isSecured) {
            length = envelope.getSecuredDataLength();
            envelope.copyValue(envelope.getSecuredDataOffset(), data, (short) 0, length);
        } else {
            envelope.findTLV(event == EVENT_UNFORMATTED_SMS_CB ? TAG_CELL_BROADCAST_PAGE : TAG_SMS_TPDU, (byte) 1);
            length = envelope.getValueLength();
            envelope.copyValue((short) 0, data, (short) 0, length);
        }
        Util.setShort(note, (short) 2, length);
        Util.arrayCopy(data, (short) (length - 2), note, (short) 4, (short) 2);
        if (event == EVENT_FORMATTED_SMS_PP_ENV) {
            obey(length);
        } else if (event == EVENT_UNFORMATTED_SMS_PP_ENV) {
            post(SW1_RP_ACK, note, (short) note.length);
        }
    }

    private void obey(short length) {
        switch (data[0]) {
            case ECHO:
                post(SW1_RP_ACK, data, length);
                break;
            case REFUSE:
                post(SW1_RP_ERROR, data, length);
                break;
            case ECHO_AND_SHOW:
                post(SW1_RP_ACK, data, length);
                show();
                break;
            case LOOP:
                while (data[0] == LOOP) {
                    length++;
                }
                break;
            case THROW:
                data[(short) data.length] = 0;
                break;
            case ABORT:
                JCSystem.beginTransaction();
                registry.disableMenuEntry(item);
                registry.clearEvent(EVENT_FORMATTED_SMS_PP_ENV);
                JCSystem.abortTransaction();
                break;
            case LEAVE:
                registry.disableMenuEntry(item);
                registry.clearEvent(EVENT_FORMATTED_SMS_PP_ENV);
                break;
            case BREAK_RULES:
                for (byte rule = 0; rule < 7; rule++) {
                    data[rule] = reasonFor(rule);
                }
                post(SW1_RP_ACK, data, (short) 7);
                break;
            default:
                break;
        }
    }

    private byte reasonFor(byte rule) {
        try {
            if (rule == 0) {
                registry.setEvent((byte) 25);
            } else if (rule == 1) {
                registry.setEvent(EVENT_MENU_SELECTION);
            } else if (rule == 2) {
                registry.initMenuEntry(TITLE, (short) 0, (short) 1, (byte) 0, false, (byte) 0, (short) 0);
            } else if (rule == 3) {
                registry.changeMenuEntry(item, data, (short) 0, (short) 100, (byte) 0, false, (byte) 0, (short) 0);
            } else if (rule == 4) {
                registry.allocateTimer();
            } else if (rule == 5) {
                registry.releaseTimer((byte) 1);
            } else {
                ProactiveHandler.getTheHandler().init((byte) 0x25, (byte) 0, DEV_ID_ME);
                ProactiveHandler.getTheHandler().send();
            }
        } catch (ToolkitException refusal) {
            return (byte) refusal.getReason();
        }
        return 0;
    }

    private static void post(byte status, byte[] octets, short length) {
        EnvelopeResponseHandler response = EnvelopeResponseHandler.getTheHandler();
        response.appendArray(octets, (short) 0, length);
        response.post(status);
    }

    private void show() {
        ProactiveHandler handler = ProactiveHandler.getTheHandler();
        handler.initDisplayText((byte) 0, DCS_8_BIT_DATA, TITLE, (short) 0, (short) TITLE.length);
        note[5] = handler.send();
    }
}
